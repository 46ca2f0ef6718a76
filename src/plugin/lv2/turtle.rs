//! The Turtle files that describe the plugins to a host, made from the parameter table.

use std::ffi::{CStr, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::features::{FACTORY_SOUND_URI, PROTECT_URI, RESPONSE_URIS};
use super::ports::{self, LAYOUTS, Layout, Port, WINDOW_URI};
use super::running::NOTIFY_BYTES;
use crate::effect::Param;
use crate::effect::params::groups::GROUPS;
use crate::effect::params::scale::{Scale, Taper, Unit, simplify};
use crate::plugin::{NAME, VERSION, guarded};
use crate::state::factory;

const PREFIXES: &str = "\
@prefix atom: <http://lv2plug.in/ns/ext/atom#> .
@prefix bufsz: <http://lv2plug.in/ns/ext/buf-size#> .
@prefix doap: <http://usefulinc.com/ns/doap#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
@prefix opts: <http://lv2plug.in/ns/ext/options#> .
@prefix patch: <http://lv2plug.in/ns/ext/patch#> .
@prefix pg: <http://lv2plug.in/ns/ext/port-groups#> .
@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> .
@prefix pset: <http://lv2plug.in/ns/ext/presets#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix rsz: <http://lv2plug.in/ns/ext/resize-port#> .
@prefix state: <http://lv2plug.in/ns/ext/state#> .
@prefix time: <http://lv2plug.in/ns/ext/time#> .
@prefix ui: <http://lv2plug.in/ns/extensions/ui#> .
@prefix units: <http://lv2plug.in/ns/extensions/units#> .
@prefix urid: <http://lv2plug.in/ns/ext/urid#> .
@prefix work: <http://lv2plug.in/ns/ext/worker#> .
";

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\""))
}

fn uri(text: &CStr) -> String {
    format!("<{}>", text.to_string_lossy())
}

/// The URI of one of several things of a kind, such as a preset.
fn named(kind: &str, name: &str) -> String {
    format!("<urn:afterring:{kind}:{}>", simplify(name))
}

fn statement(subject: &str, properties: &[String]) -> String {
    format!("\n{subject}\n\t{} .\n", properties.join(" ;\n\t"))
}

/// What a parameter's port has beside its index.
fn parameter(param: Param) -> Vec<String> {
    let scale = &param.spec().scale;
    let [first, last, default] =
        [0.0, 1.0, scale.position(param.default_value())].map(|at| ports::value(param, at));
    let point = |label: &str, value: f32| {
        format!("lv2:scalePoint [ rdfs:label {} ; rdf:value {value:?} ]", quoted(label))
    };
    let (name, help) = match param {
        Param::Bypass => ("Enabled", "Turn it off to pass the input on untouched."),
        _ => (param.name(), param.help()),
    };
    let mut all = vec![
        format!(
            "a lv2:InputPort, lv2:ControlPort ; lv2:symbol {} ; lv2:name {}",
            quoted(ports::symbol(param)),
            quoted(name)
        ),
        format!("rdfs:comment {}", quoted(help)),
        format!(
            "lv2:default {default:?} ; lv2:minimum {:?} ; lv2:maximum {:?}",
            first.min(last),
            first.max(last)
        ),
        format!("pg:group {}", named("group", GROUPS[param.group()].0)),
    ];
    all.extend((param == Param::Bypass).then(|| "lv2:designation lv2:enabled".into()));
    all.extend((!param.is_automatable()).then(|| "lv2:portProperty pprops:notAutomatic".into()));
    match *scale {
        Scale::Switch => all.push("lv2:portProperty lv2:toggled, lv2:integer".into()),
        Scale::Choice(names) => {
            all.push("lv2:portProperty lv2:enumeration, lv2:integer".into());
            all.extend(names.iter().zip(0u8..).map(|(name, index)| point(name, index.into())));
        }
        Scale::Number { unit, taper, off, .. } => {
            let units =
                [(Unit::Percent, "pc"), (Unit::Db, "db"), (Unit::Ms, "ms"), (Unit::Hz, "hz")];
            all.extend(
                units
                    .iter()
                    .filter(|own| own.0 == unit)
                    .map(|own| format!("units:unit units:{}", own.1)),
            );
            all.extend((taper == Taper::Log).then(|| "lv2:portProperty pprops:logarithmic".into()));
            all.extend((taper == Taper::Fader).then(|| point("-inf dB", first)));
            all.extend(off.map(|off| point("Off", off)));
        }
    }
    all
}

fn port(layout: &Layout, index: usize, port: Port) -> String {
    let plain = |classes: &str, symbol: &str, name: &str| {
        format!("a {classes} ; lv2:symbol {} ; lv2:name {}", quoted(symbol), quoted(name))
    };
    let audio = |class: &str, name: &str, count: usize, channel: usize| {
        let name =
            if count == 1 { name.into() } else { format!("{name} {}", ["Left", "Right"][channel]) };
        plain(&format!("lv2:{class}, lv2:AudioPort"), &name.to_lowercase().replace(' ', "_"), &name)
    };
    let atoms = format!(
        "atom:bufferType atom:Sequence ; atom:supports patch:Message ; lv2:designation lv2:control ; rsz:minimumSize {}",
        NOTIFY_BYTES + 16
    );
    let properties = match port {
        Port::Control => vec![plain("lv2:InputPort, atom:AtomPort", "control", "Control"), atoms, "atom:supports time:Position".into()],
        Port::Notify => vec![plain("lv2:OutputPort, atom:AtomPort", "notify", "Notify"), atoms],
        Port::Latency => vec![
            plain("lv2:OutputPort, lv2:ControlPort", "latency", "Latency"),
            "lv2:designation lv2:latency ; units:unit units:frame ; lv2:minimum 0 ; lv2:maximum 20000000".into(),
            "lv2:portProperty lv2:reportsLatency, lv2:integer, pprops:notOnGUI".into(),
        ],
        Port::FreeWheeling => vec![
            plain("lv2:InputPort, lv2:ControlPort", "free_wheeling", "Free-wheeling"),
            "lv2:designation lv2:freeWheeling ; lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 1".into(),
            "lv2:portProperty lv2:toggled, pprops:notOnGUI".into(),
        ],
        Port::Input(channel) => vec![audio("InputPort", "In", layout.inputs, channel)],
        Port::Sidechain(channel) => vec![audio("InputPort", "Sidechain", layout.inputs, channel), "lv2:portProperty lv2:isSideChain, lv2:connectionOptional".into()],
        Port::Output(channel) => vec![audio("OutputPort", "Out", layout.outputs, channel)],
        Port::Param(param) => parameter(param),
    };
    format!("lv2:port [\n\t\tlv2:index {index} ;\n\t\t{}\n\t]", properties.join(" ;\n\t\t"))
}

/// Hosts prefer the highest version that they find, and take an odd number for an unfinished one.
fn version() -> String {
    let part = |index| {
        VERSION.split(['.', '-']).nth(index).and_then(|own| own.parse::<u32>().ok()).unwrap_or(0)
    };
    format!(
        "lv2:minorVersion {} ; lv2:microVersion {}",
        2 * (1000 * part(0) + part(1)),
        2 * part(2)
    )
}

fn plugin(layout: &Layout) -> String {
    let mut all = vec![
        "a lv2:Plugin, lv2:ReverbPlugin".into(),
        format!("doap:name {}", quoted(layout.name)),
        "rdfs:comment \"Convolution with no latency, for reverbs, cabinets and correction filters.\"".into(),
        "lv2:project <urn:afterring>".into(),
        "doap:license <http://opensource.org/licenses/MIT>, <http://opensource.org/licenses/Apache-2.0>".into(),
        version(),
        "lv2:requiredFeature urid:map".into(),
        "lv2:optionalFeature lv2:hardRTCapable, opts:options, work:schedule".into(),
        "opts:supportedOption bufsz:nominalBlockLength, bufsz:maxBlockLength".into(),
        "lv2:extensionData state:interface, work:interface".into(),
        format!("patch:writable {}, {}, {}", uri(RESPONSE_URIS[0]), uri(RESPONSE_URIS[1]), uri(PROTECT_URI)),
    ];
    all.extend(cfg!(feature = "editor").then(|| format!("ui:ui {}", uri(WINDOW_URI))));
    all.extend(layout.ports().enumerate().map(|(index, own)| port(layout, index, own)));
    statement(&uri(layout.uri), &all)
}

fn plugins() -> String {
    let property = |key: &CStr, range: &str, name: &str, help: &str| {
        statement(
            &uri(key),
            &[
                format!("a lv2:Parameter ; rdfs:range {range} ; rdfs:label {}", quoted(name)),
                format!("rdfs:comment {}", quoted(help)),
            ],
        )
    };
    let properties = [
        property(
            RESPONSE_URIS[0],
            "atom:Path",
            "Response A",
            "The impulse response or the set-up to play.",
        ),
        property(
            RESPONSE_URIS[1],
            "atom:Path",
            "Response B",
            "A second response, which Blend brings in.",
        ),
        property(PROTECT_URI, "atom:Bool", Param::Protect.name(), Param::Protect.help()),
        property(
            FACTORY_SOUND_URI,
            "atom:String",
            "Factory sound",
            "The name of the factory sound that a preset loads.",
        ),
    ];
    let groups = GROUPS.iter().map(|(name, _)| {
        statement(
            &named("group", name),
            &[format!(
                "a pg:Group ; lv2:symbol \"group_{}\" ; lv2:name {}",
                simplify(name),
                quoted(name)
            )],
        )
    });
    // Hosts list a plugin under its project's maintainer.
    let project =
        format!("a doap:Project ; doap:name {0} ; doap:maintainer [ foaf:name {0} ]", quoted(NAME));
    [statement("<urn:afterring>", &[project])]
        .into_iter()
        .chain(properties)
        .chain(groups)
        .chain(LAYOUTS.iter().map(plugin))
        .collect()
}

fn presets() -> String {
    let preset = |name: &str| {
        let settings = factory::settings(name);
        let ports = ports::params().filter(|&param| param != Param::Bypass).map(|param| {
            let value = ports::value(param, param.spec().scale.position(settings.get(param)));
            format!(
                "lv2:port [ lv2:symbol {} ; pset:value {value:?} ]",
                quoted(ports::symbol(param))
            )
        });
        let state = format!("state:state [ {} {} ]", uri(FACTORY_SOUND_URI), quoted(name));
        statement(&named("preset", name), &Vec::from_iter(ports.chain([state])))
    };
    factory::SOUNDS.iter().map(|sound| preset(sound.0)).collect()
}

fn manifest(library: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"._-".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let binary = format!("lv2:binary <{}>", String::from_iter(library.bytes().map(escape)));
    let plugins = LAYOUTS.iter().map(|layout| {
        statement(
            &uri(layout.uri),
            &["a lv2:Plugin".into(), binary.clone(), "rdfs:seeAlso <plugins.ttl>".into()],
        )
    });
    let window = [
        "a ui:X11UI".into(),
        binary.clone(),
        "lv2:requiredFeature <http://lv2plug.in/ns/ext/instance-access>, ui:idleInterface".into(),
        "lv2:optionalFeature ui:parent, ui:resize, ui:touch, opts:options".into(),
        "opts:supportedOption ui:scaleFactor".into(),
        "lv2:extensionData ui:idleInterface".into(),
    ];
    let applies =
        format!("lv2:appliesTo {}", LAYOUTS.each_ref().map(|layout| uri(layout.uri)).join(", "));
    let presets = factory::SOUNDS.iter().map(|(name, ..)| {
        statement(
            &named("preset", name),
            &[
                format!("a pset:Preset ; rdfs:label {}", quoted(name)),
                applies.clone(),
                "rdfs:seeAlso <presets.ttl>".into(),
            ],
        )
    });
    plugins
        .chain(cfg!(feature = "editor").then(|| statement(&uri(WINDOW_URI), &window)))
        .chain(presets)
        .collect()
}

/// Writes the Turtle files beside the library at this path, and returns whether that worked.
/// `cargo xtask bundle` calls it, so the files describe the very library that they come with.
#[unsafe(no_mangle)]
unsafe extern "C" fn afterring_describe_lv2(library: *const c_char) -> bool {
    // SAFETY: it is a C string.
    let library = Path::new(OsStr::from_bytes(unsafe { CStr::from_ptr(library) }.to_bytes()));
    guarded(false, || {
        [
            ("manifest.ttl", manifest(&crate::ir::file_name(library))),
            ("plugins.ttl", plugins()),
            ("presets.ttl", presets()),
        ]
        .iter()
        .all(|(name, text)| {
            std::fs::write(library.with_file_name(name), format!("{PREFIXES}{text}")).is_ok()
        })
    })
}
