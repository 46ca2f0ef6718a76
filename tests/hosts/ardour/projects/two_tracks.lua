-- The same clicks on two buses: through the plugin, and beside it on the right alone.
add_afterring(add_bus("filtered", "Clicks"))
add_bus("plain", "Clicks"):output():audio(0):disconnect_all()
