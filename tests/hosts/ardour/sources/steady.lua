ardour { ["type"] = "dsp", name = "Steady", license = "MIT", author = "Afterring", description = "A constant" }

function dsp_ioconfig()
  return { { audio_in = 2, audio_out = 2 } }
end

function dsp_run(_, outputs, frames)
  for channel = 1, 2 do ARDOUR.DSP.memset(outputs[channel], 0.5, frames) end
end
