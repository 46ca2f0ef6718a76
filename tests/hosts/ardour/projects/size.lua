-- One bus, with a lane for Size. The lane of a VST3 holds positions, and that of an LV2 percent.
local insert = add_afterring(add_bus("reverb", "Saw"))
local plugin = insert:to_insert():plugin(0)

local function find_size()
  for nth = 0, plugin:parameter_count() - 1 do
    local id, rest = plugin:nth_parameter(nth, false)
    if rest[2] and plugin:parameter_label(id) == "Size" then return nth, id end
  end
end
local nth, id = find_size()
local lane = ARDOUR.LuaAPI.plugin_automation(insert, nth)
for _, point in ipairs({ { 0, 0.5 }, { 4, 0.5 }, { 5, 1 }, { 7, 1 }, { 8, 0 }, { 10, 0 } }) do
  local position = os.getenv("AUTOMATED") == "1" and point[2] or 0.5
  lane:add(Temporal.timepos_t(point[1] * RATE), os.getenv("LV2") and 50 * 4 ^ position or position, false, false)
end
insert:to_automatable():automation_control(Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, id), false):set_automation_state(ARDOUR.AutoState.Play)
