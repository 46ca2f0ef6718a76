//! The thread that finds system fonts for letters that the built-in one lacks, as in a file's name.

use std::cell::LazyCell;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};
use egui::epaint::text::{FallbackRequest, FontInsert};
use egui::{Context, FontFamily, FontProvider};

pub(super) struct Fonts {
    context: Context,
    /// Letters to look for, and `None` to stop.
    wanted: Sender<Option<String>>,
    found: Receiver<FontInsert>,
    thread: Option<JoinHandle<()>>,
}

impl Fonts {
    /// `source` may be slow, and is made only once a letter is missing.
    pub fn spawn<P: FontProvider>(
        context: &Context,
        source: impl FnOnce() -> P + Send + 'static,
    ) -> std::io::Result<Self> {
        let ((wanted, inbox), (outbox, found)) = (unbounded::<Option<String>>(), unbounded());
        let run = move || {
            let source = LazyCell::new(source);
            while let Ok(Some(cluster)) = inbox.recv() {
                let request =
                    FallbackRequest { cluster: &cluster, family: &FontFamily::Proportional };
                if let Some(font) = source.font_for(&request) {
                    _ = outbox.send(font);
                }
            }
        };
        let thread = thread::Builder::new().name("afterring-fonts".into()).spawn(run)?;
        let ask = wanted.clone();
        context.add_font_provider(Arc::new(move |request: &FallbackRequest<'_>| {
            _ = ask.send(Some(request.cluster.to_owned()));
            None
        }));
        Ok(Self { context: context.clone(), wanted, found, thread: Some(thread) })
    }

    /// Installs what has been found. Returns whether the window must be drawn again.
    pub fn poll(&self) -> bool {
        self.found.try_iter().map(|font| self.context.add_font(font)).count() > 0
    }
}

impl Drop for Fonts {
    fn drop(&mut self) {
        _ = self.wanted.send(None);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests {
    use egui::epaint::text::{FontPriority, InsertFontFamily};
    use egui::{FontDefinitions, FontId, RawInput};

    use super::*;

    #[test]
    fn a_missing_letter_gets_a_font_while_the_window_goes_on_drawing() {
        let (context, (disk, delay)) = (Context::default(), unbounded::<()>());
        let slow_source = move |request: &FallbackRequest<'_>| {
            _ = delay.recv();
            let data = (*FontDefinitions::default().font_data["Hack"]).clone();
            let family =
                InsertFontFamily { family: request.family.clone(), priority: FontPriority::Lowest };
            Some(FontInsert::new("found", data, vec![family]))
        };
        let fonts = Fonts::spawn(&context, || slow_source).unwrap();
        let is_drawn = || {
            let mut has_glyph = false;
            let mut output = context.run_ui(RawInput::default(), |ui| {
                has_glyph = ui.fonts_mut(|fonts| fonts.has_glyph(&FontId::proportional(13.0), '╬'));
            });
            output.textures_delta.clear();
            has_glyph
        };
        let was_drawn = is_drawn();
        drop(disk);
        let arrives = |_| {
            thread::sleep(std::time::Duration::from_millis(5));
            fonts.poll()
        };
        assert!(!was_drawn && (0..4000).any(arrives) && is_drawn());
    }
}
