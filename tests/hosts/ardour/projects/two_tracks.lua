-- Two faders open at 5 s of the timeline: one before the plugin, and one on the right alone.
local filtered, plain = add_bus("filtered", "Steady"), add_bus("plain", "Steady")
add_afterring(filtered, -1)
plain:output():audio(0):disconnect_all()
for _, bus in ipairs({ filtered, plain }) do
  for _, point in ipairs({ { 0, 0 }, { 5, 0 }, { 5.01, 1 }, { 10, 1 } }) do
    bus:gain_control():alist():add(Temporal.timepos_t(math.floor(point[1] * RATE)), point[2], false, false)
  end
  bus:gain_control():set_automation_state(ARDOUR.AutoState.Play)
end
