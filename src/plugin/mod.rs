//! The CLAP and VST3 plugin: the framework's callbacks around an [`Effect`].

pub(crate) mod params;
pub(crate) mod state;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::prelude::*;

use self::params::HostParams;
use crate::effect::{Effect, Setup};

pub(crate) struct Afterring {
    params: Arc<HostParams>,
    /// Made at the first activation, so that a host's scan starts no thread.
    effect: Option<Effect>,
}

impl Default for Afterring {
    fn default() -> Self {
        Self { params: Arc::new(HostParams::new()), effect: None }
    }
}

const fn bus(name: &'static str, inputs: u32, outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Afterring {
    const NAME: &'static str = "Afterring";
    const VENDOR: &'static str = "Afterring";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    /// CLAP hosts save the index of a layout, so new ones go at the end.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[
        bus("Stereo", 2, 2),
        bus("Mono", 1, 1),
        bus("Mono to stereo", 1, 2),
        bus("Quad", 4, 4),
        bus("5.1", 6, 6),
        bus("7.1", 8, 8),
    ];
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    #[cfg(feature = "editor")]
    type Editor = crate::editor::Editor;
    #[cfg(not(feature = "editor"))]
    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    #[cfg(feature = "editor")]
    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        Some(crate::editor::Editor::new(self.params.clone()))
    }

    fn filter_state(state: &mut PluginState) {
        state::hold_back_params(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let rate = f64::from(config.sample_rate);
        let (Some(inputs), Some(outputs), true) =
            (layout.main_input_channels, layout.main_output_channels, Setup::allows(rate))
        else {
            return false;
        };
        // The framework's VST3 process mode is one setup stale, so only CLAP's can be trusted.
        let offline =
            config.process_mode == ProcessMode::Offline && context.plugin_api() == PluginApi::Clap;
        let setup = Setup::new(rate, inputs.get() as usize, outputs.get() as usize)
            .block_frames(config.max_buffer_size as usize)
            .offline(offline);
        match &mut self.effect {
            Some(effect) => effect.activate(setup),
            None => self.effect = Effect::with_controls(self.params.controls.clone(), setup).ok(),
        }
        self.effect.is_some()
    }

    fn reset(&mut self) {
        if let Some(effect) = &mut self.effect {
            effect.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(effect) = &mut self.effect else { return ProcessStatus::Tail(0) };
        if let Some(bpm) = context.transport().tempo {
            effect.set_tempo(bpm);
        }
        // The effect is built not to panic. If it ever does, one block is lost and not the project.
        if catch_unwind(AssertUnwindSafe(|| effect.process(buffer.as_slice()))).is_err() {
            effect.reset();
            buffer.as_slice().iter_mut().for_each(|channel| channel.fill(0.0));
            return ProcessStatus::Error("the effect failed");
        }
        ProcessStatus::Tail(effect.tail_frames().min(i32::MAX as usize - 1) as u32)
    }
}

impl ClapPlugin for Afterring {
    const CLAP_ID: &'static str = "org.afterring.afterring";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Zero-latency convolution for reverbs, cabinets and correction filters");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Reverb,
        ClapFeature::Filter,
        ClapFeature::Stereo,
        ClapFeature::Mono,
        ClapFeature::Surround,
    ];
}

impl Vst3Plugin for Afterring {
    const VST3_CLASS_ID: [u8; 16] = *b"AfterringConvolv";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Reverb];
}

nice_export_clap!(Afterring);
nice_export_vst3!(Afterring);
