ardour { ["type"] = "dsp", name = "Clicks", license = "MIT", author = "Afterring", description = "A click on each second of the timeline" }

function dsp_ioconfig()
  return { { audio_in = 2, audio_out = 2 } }
end

function dsp_options()
  return { time_info = true }
end

function dsp_run(_, outputs, frames)
  local left, right = outputs[1]:array(), outputs[2]:array()
  for frame = 1, frames do
    left[frame] = (time.sampleTime + frame) % 48000 == 0 and 0.5 or 0
    right[frame] = left[frame]
  end
end
