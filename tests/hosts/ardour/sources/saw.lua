ardour { ["type"] = "dsp", name = "Saw", license = "MIT", author = "Afterring", description = "A sawtooth of 240 samples" }

function dsp_ioconfig()
  return { { audio_in = 2, audio_out = 2 } }
end

local phase = 0

function dsp_run(_, outputs, frames)
  local left, right = outputs[1]:array(), outputs[2]:array()
  for frame = 1, frames do
    left[frame] = (phase - 119.5) / 1200
    right[frame] = left[frame]
    phase = (phase + 1) % 240
  end
end
