-- One bus, with a lane for Size.
local insert = add_afterring(add_bus("reverb", "Saw"))
local plugin = insert:to_insert():plugin(0)

local function size_index()
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == "Size" then return index end
  end
end
local lane = ARDOUR.LuaAPI.plugin_automation(insert, size_index())
for _, point in ipairs({ { 0, 0.5 }, { 4, 0.5 }, { 5, 1 }, { 7, 1 }, { 8, 0 }, { 10, 0 } }) do
  lane:add(Temporal.timepos_t(point[1] * RATE), os.getenv("AUTOMATED") == "1" and point[2] or 0.5, false, false)
end
insert:to_automatable():automation_control(Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, size_index()), false):set_automation_state(ARDOUR.AutoState.Play)
