-- Builds a project with a response and an automated Size, saves it, and opens it again.
local folder, rate = os.getenv("PROJECT"), 48000
AudioEngine:set_backend("None (Dummy)", "", "")
local session = assert(create_session(folder, "test", rate))
local bus = session:new_audio_route(2, 2, nil, 1, "reverb", ARDOUR.PresentationInfo.Flag.AudioBus, ARDOUR.PresentationInfo.max_order):front()
bus:add_processor_by_index(ARDOUR.LuaAPI.new_luaproc(session, "Test Source"), 0, nil, true)

local insert = ARDOUR.LuaAPI.new_plugin(session, "Afterring", ARDOUR.PluginType.VST3, "")
assert(not insert:isnil(), "Ardour did not find the plugin")
bus:add_processor_by_index(insert, 1, nil, true)
local plugin = insert:to_insert():plugin(0)
assert(plugin:load_preset(plugin:preset_by_label("test")), "the preset did not load")

local function size_index()
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == "Size" then return index end
  end
end
local lane = ARDOUR.LuaAPI.plugin_automation(insert, size_index())
for _, point in ipairs({ { 0, 0.5 }, { 4, 0.5 }, { 5, 1 }, { 7, 1 }, { 8, 0 }, { 10, 0 } }) do
  lane:add(Temporal.timepos_t(point[1] * rate), os.getenv("AUTOMATED") and point[2] or 0.5, false, false)
end
insert:to_automatable():automation_control(Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, size_index()), false):set_automation_state(ARDOUR.AutoState.Play)
session:save_state("", false, false, false)

bus, insert, plugin, lane, session = nil
collectgarbage()
close_session()
session = assert(load_session(folder, "test"))
session:save_state("", false, false, false)
session = nil
close_session()
print("the project is saved")
