-- Has a script build a project, saves it, and opens it again.
local folder = os.getenv("PROJECT")
RATE = 48000
AudioEngine:set_backend("None (Dummy)", "", "")
local session = assert(create_session(folder, "test", RATE))

-- A stereo bus that plays one of the sources.
function add_bus(name, source)
  local bus = session:new_audio_route(2, 2, nil, 1, name, ARDOUR.PresentationInfo.Flag.AudioBus, ARDOUR.PresentationInfo.max_order):front()
  bus:add_processor_by_index(ARDOUR.LuaAPI.new_luaproc(session, source), 0, nil, true)
  return bus
end

-- It follows the source, unless a place is given.
function add_afterring(bus, place)
  local lv2 = os.getenv("LV2")
  local insert = ARDOUR.LuaAPI.new_plugin(session, lv2 or "Afterring", ARDOUR.PluginType[lv2 and "LV2" or "VST3"], "")
  assert(not insert:isnil(), "Ardour did not find the plugin")
  bus:add_processor_by_index(insert, place or 1, nil, true)
  local plugin = insert:to_insert():plugin(0)
  assert(plugin:load_preset(plugin:preset_by_label("test")), "the preset did not load")
  return insert
end

dofile(os.getenv("BUILD"))
ARDOUR.LuaAPI.usleep(500000)
session:save_state("", false, false, false)

session = nil
collectgarbage()
close_session()
session = assert(load_session(folder, "test"))
session:save_state("", false, false, false)
session = nil
close_session()
print("the project is saved")
