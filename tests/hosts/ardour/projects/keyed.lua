-- A sawtooth through the plugin, whose sidechain hears a bus that nothing else does.
local bus = add_bus("reverb", "Saw")
local insert = add_afterring(bus)
assert(bus:add_sidechain(insert), "it takes no sidechain")
local key, input = add_bus("key", "Clicks"):output(), insert:to_insert():sidechain_input()
assert(input:n_ports():n_audio() > 0, "the sidechain has no port")
for channel = 0, 1 do key:audio(channel):disconnect_all() end
assert(input:connect(input:audio(0), key:audio(0):name(), nil) == 0, "it does not connect")
