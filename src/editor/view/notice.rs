//! A message that stays until it is dismissed, its cause has gone or the user does something else.

use egui::{Button, Label, Rect, RichText, Ui, vec2};

use super::action::Action;
use super::layout::{row, row_from_right};
use super::widgets::{self, Icon};
use crate::editor::loader::Request;
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::editor::uses::Use;
use crate::effect::Param;

pub(in crate::editor) struct Notice {
    pub text: String,
    pub tone: Tone,
}

#[derive(PartialEq)]
pub(in crate::editor) enum Tone {
    Plain,
    Problem,
    /// The result is cut short.
    AtLimit,
    Suggests(Use),
    OffersProtect,
    OffersFolder(std::path::PathBuf),
    /// It asks whether a change may end the protection.
    Asks,
}

/// Shows it along the bottom of `over`.
pub(in crate::editor) fn show(ui: &mut Ui, over: Rect, notice: &Notice) -> Vec<Action> {
    let rect = over.with_min_y(over.bottom() - 60.0).shrink(8.0);
    let colour = if matches!(notice.tone, Tone::Problem | Tone::AtLimit | Tone::Asks) {
        theme::ERROR
    } else {
        theme::TEXT
    };
    ui.painter().rect_filled(rect, theme::RADIUS, theme::PANEL.lerp_to_gamma(colour, 0.1));
    let inner = rect.shrink2(vec2(12.0, 2.0));
    let (mut buttons, mut actions) = (row_from_right(ui, inner), Vec::new());
    let dismiss = match notice.tone {
        Tone::Asks => buttons
            .add(Button::new("Keep protection").selected(true))
            .on_hover_text("Changes nothing."),
        _ => widgets::icon(&mut buttons, Icon::Close, "Dismiss"),
    };
    actions.extend(dismiss.clicked().then_some(Action::DismissNotice));
    match notice.tone {
        Tone::Asks
            if buttons
                .button("End protection")
                .on_hover_text("Makes the change. Your tweeters are then unguarded.")
                .clicked() =>
        {
            actions.push(Action::EndProtection)
        }
        Tone::OffersProtect
            if buttons
                .add(Button::new("Turn Protect on").selected(true))
                .on_hover_text(Param::Protect.help())
                .clicked() =>
        {
            actions.extend([Action::set_value(Param::Protect, 1.0), Action::DismissNotice]);
        }
        Tone::OffersFolder(ref folder)
            if buttons
                .add(Button::new("Add to the library").selected(true))
                .on_hover_text("Lets you search this folder by name and by sound.")
                .clicked() =>
        {
            actions.extend([
                Action::OpenLibrary,
                Action::Ask(Request::Use(Purpose::LibraryFolder, folder.clone())),
            ]);
        }
        _ => {}
    }
    if let Tone::Suggests(kind) = notice.tone
        && buttons
            .add(Button::new(format!("Use as {}", kind.0)).selected(true))
            .on_hover_text(kind.1)
            .clicked()
    {
        actions.extend([Action::UseAs(kind), Action::DismissNotice]);
    }
    let text = Label::new(RichText::new(&notice.text).color(colour)).wrap();
    row(ui, inner.with_max_x(buttons.cursor().right())).add(text);
    actions
}
