-- A stereo sawtooth through the plugin, on a track of 5.1 that feeds a master of 5.1.
local function audio(count) return ARDOUR.ChanCount(ARDOUR.DataType("audio"), count) end
local function widen(route, sides)
  for _, side in ipairs(sides) do
    while side:n_ports():n_audio() < 6 do side:add_port("", nil, ARDOUR.DataType("audio")) end
  end
  route:panner_shell():set_bypassed(true)
end

local bus = add_bus("reverb", "Saw")
local master = Session:master_out()
bus:set_strict_io(false)
local insert = add_afterring(bus)
assert(bus:customize_plugin_insert(insert, 1, audio(6), audio(2)))
assert(insert:to_insert():output_streams():n_audio() == 6, "the plugin does not fill the track")
widen(master, { master:input(), master:output() })
widen(bus, { bus:output() })
for channel = 0, 5 do
  bus:output():audio(channel):disconnect_all()
  bus:output():audio(channel):connect(master:input():audio(channel):name())
end
