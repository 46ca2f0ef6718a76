ardour { ["type"] = "dsp", name = "Clicks", license = "MIT", author = "Afterring", description = "A click each second" }

function dsp_ioconfig()
  return { { audio_in = 2, audio_out = 2 } }
end

local phase = 0

function dsp_run(_, outputs, frames)
  local left, right = outputs[1]:array(), outputs[2]:array()
  for frame = 1, frames do
    left[frame] = phase == 0 and 0.5 or 0
    right[frame] = left[frame]
    phase = (phase + 1) % 48000
  end
end
