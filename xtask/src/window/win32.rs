//! A host's window on Windows, where the editor runs on the host's own thread.

use std::cell::Cell;
use std::ffi::c_void;
use std::os::windows::ffi::OsStrExt;
use std::path::Path;
use std::ptr::{null, null_mut};
use std::time::Instant;

use anyhow::{Result, ensure};
use windows_sys::Win32::Foundation::{HWND, POINT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::Graphics::OpenGL::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::Shell::{BHID_DataObject, SHCreateItemFromParsingName};
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::core::{GUID, w};

use super::{Key, PAUSE, to_rgb};
use crate::host::Host;

const SHELL_ITEM: GUID = GUID::from_u128(0x43826d1e_e718_42ee_bc55_a1e261c37bfe);
const DATA_OBJECT: GUID = GUID::from_u128(0x0000010e_0000_0000_c000_000000000046);

thread_local!(static LAST_KEY: Cell<usize> = const { Cell::new(0) });

/// The keys to hold down, in order: each one's virtual key, scan code and flags.
fn codes(key: Key) -> Vec<(u16, u8, u32)> {
    match key {
        Key::Space => vec![(VK_SPACE, 0x39, 0)],
        Key::Right => vec![(VK_RIGHT, 0x4d, KEYEVENTF_EXTENDEDKEY)],
        Key::Down => vec![(VK_DOWN, 0x50, KEYEVENTF_EXTENDEDKEY)],
        Key::Escape => vec![(VK_ESCAPE, 0x01, 0)],
        Key::Typed(code, letter) => vec![(letter.to_ascii_uppercase() as u16, code, 0)],
        Key::Enter => vec![(VK_RETURN, 0x1c, 0)],
        Key::Four => vec![(VK_4, 0x05, 0)],
        Key::ControlS => vec![(VK_CONTROL, 0x1d, 0), (VK_S, 0x1f, 0)],
    }
}

/// Runs the thread's message loop until it is empty, as a host's does.
pub fn dispatch_messages() {
    // SAFETY: a message is plain data, and is filled in before it is used.
    unsafe {
        let mut message: MSG = std::mem::zeroed();
        // A window that draws all the time would never let it run empty.
        let start = Instant::now();
        while start.elapsed() < PAUSE / 4
            && PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0
        {
            if message.message == WM_KEYDOWN {
                LAST_KEY.set(message.wParam);
            }
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
}

fn pause() {
    let start = Instant::now();
    while start.elapsed() < PAUSE {
        dispatch_messages();
        std::thread::sleep(PAUSE / 20);
    }
}

/// Calls a COM object's method by its place in the table.
macro_rules! call {
    ($object:expr, $index:expr, fn($($type:ty),*) $(, $arg:expr)*) => {{
        type Method = unsafe extern "system" fn(*mut c_void $(, $type)*) -> i32;
        (*(*$object.cast::<*const Method>()).add($index))($object $(, $arg)*)
    }};
}

/// A host's window with the editor in it.
pub struct Frame {
    window: HWND,
    /// In pixels.
    pub size: (u32, u32),
}

impl Frame {
    /// Opens the editor, at the host's scale factor.
    pub fn open(host: &mut Host, scale: f64) -> Result<Self> {
        let size = host.create_editor(scale)?;
        // SAFETY: the class is registered before it is used, and registering it again does no harm.
        let window = unsafe {
            let class = WNDCLASSW {
                lpfnWndProc: Some(DefWindowProcW),
                lpszClassName: w!("xtask"),
                ..std::mem::zeroed()
            };
            RegisterClassW(&class);
            let (style, [width, height]) =
                (WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN, [size.0 as i32, size.1 as i32]);
            CreateWindowExW(
                WS_EX_TOPMOST,
                class.lpszClassName,
                null(),
                style,
                0,
                0,
                width,
                height,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            )
        };
        ensure!(!window.is_null(), "there is no window");
        let frame = Self { window, size };
        // SAFETY: it is our window.
        unsafe { SetForegroundWindow(window) };
        pause();
        host.attach_editor(window as usize)?;
        host.show_editor()?;
        Ok(frame)
    }

    /// Closes the editor, and then the window.
    pub fn close(self, host: &mut Host) {
        host.close_editor();
    }

    /// Resizes it to the nearest size that the editor allows.
    pub fn resize(&mut self, host: &mut Host, size: (u32, u32)) -> Result<()> {
        self.size = host.nearest_editor_size(size)?;
        // SAFETY: it is our window.
        unsafe { MoveWindow(self.window, 0, 0, self.size.0 as i32, self.size.1 as i32, 1) };
        host.resize_editor(self.size)
    }

    fn editor(&self) -> HWND {
        // SAFETY: it is our window.
        unsafe { GetWindow(self.window, GW_CHILD) }
    }

    /// The size of the editor's own window, if there is one.
    pub fn editor_size(&self) -> Option<(u32, u32)> {
        let mut rect = Default::default();
        // SAFETY: there is room for the answer.
        (unsafe { GetClientRect(self.editor(), &mut rect) } != 0)
            .then_some((rect.right as u32, rect.bottom as u32))
    }

    /// Moves the pointer. The window is in the screen's corner.
    pub fn point(&self, (x, y): (i16, i16)) -> Result<()> {
        // SAFETY: they take only numbers.
        unsafe {
            SetCursorPos(x.into(), y.into());
            mouse_event(MOUSEEVENTF_MOVE, 0, 0, 0, 0);
        }
        pause();
        Ok(())
    }

    /// Presses the left button, or lets it go.
    pub fn button(&self, is_down: bool) -> Result<()> {
        // SAFETY: it takes only numbers.
        unsafe {
            mouse_event(if is_down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP }, 0, 0, 0, 0)
        };
        pause();
        Ok(())
    }

    /// Clicks the right button at a place.
    pub fn right_click(&self, at: (i16, i16)) -> Result<()> {
        self.point(at)?;
        for motion in [MOUSEEVENTF_RIGHTDOWN, MOUSEEVENTF_RIGHTUP] {
            // SAFETY: it takes only numbers.
            unsafe { mouse_event(motion, 0, 0, 0, 0) };
            pause();
        }
        Ok(())
    }

    /// Presses and releases a key.
    pub fn press(&self, key: Key) -> Result<()> {
        let all = codes(key);
        let presses = all.iter().map(|codes| (codes, 0));
        for (&(key, scan_code, kind), motion) in
            presses.chain(all.iter().rev().map(|codes| (codes, KEYEVENTF_KEYUP)))
        {
            // SAFETY: it takes only numbers.
            unsafe { keybd_event(key as u8, scan_code, kind | motion, 0) };
            pause();
        }
        Ok(())
    }

    /// Whether a key is the last that has reached the host's message loop since the last call.
    pub fn host_got(&self, key: Key) -> bool {
        codes(key).last().is_some_and(|codes| LAST_KEY.take() == codes.0.into())
    }

    /// Makes the calls that OLE makes on the editor's drop target, with the shell's own data.
    pub fn drop_file(&self, path: &Path, (x, y): (i16, i16)) -> Result<()> {
        let name: Vec<u16> =
            std::path::absolute(path)?.as_os_str().encode_wide().chain([0]).collect();
        let (mut item, mut data, at) = (null_mut(), null_mut(), POINT { x: x.into(), y: y.into() });
        // SAFETY: the methods are `BindToHandler`, `DragEnter`, `Drop` and `Release`, as declared.
        unsafe {
            let target = GetPropW(self.editor(), w!("OleDropTargetInterface"));
            ensure!(!target.is_null(), "the editor takes no drops");
            ensure!(
                SHCreateItemFromParsingName(name.as_ptr(), null_mut(), &SHELL_ITEM, &mut item) == 0,
                "no such file"
            );
            call!(
                item,
                3,
                fn(*mut c_void, &GUID, &GUID, &mut *mut c_void),
                null_mut(),
                &BHID_DataObject,
                &DATA_OBJECT,
                &mut data
            );
            ensure!(!data.is_null(), "the shell has no data for it");
            for method in [3, 6] {
                let mut effect = 1;
                call!(
                    target,
                    method,
                    fn(*mut c_void, u32, POINT, &mut u32),
                    data,
                    0,
                    at,
                    &mut effect
                );
                ensure!(effect == 1, "the editor did not take the drop");
            }
            for object in [data, item] {
                call!(object, 2, fn());
            }
        }
        Ok(())
    }

    /// The pixels that the screen shows there, as red, green and blue.
    ///
    /// Wine 8 gives a child window no X drawable, so no program's OpenGL there reaches the screen.
    /// Under Wine it is the last frame that the editor presented.
    pub fn photograph(&self) -> Result<Vec<u8>> {
        if std::env::var_os("WINEPREFIX").is_some() { self.last_frame() } else { self.screen() }
    }

    fn last_frame(&self) -> Result<Vec<u8>> {
        let [width, height] = [self.size.0 as i32, self.size.1 as i32];
        let mut pixels = vec![0u8; (4 * width * height) as usize];
        // SAFETY: the editor draws on this thread, so not now; and there are four bytes a pixel.
        unsafe {
            let surface = GetDC(self.editor());
            let context = wglCreateContext(surface);
            ensure!(wglMakeCurrent(surface, context) != 0, "the editor has no OpenGL surface");
            glReadBuffer(GL_BACK);
            glReadPixels(
                0,
                0,
                width,
                height,
                GL_BGRA_EXT,
                GL_UNSIGNED_BYTE,
                pixels.as_mut_ptr().cast(),
            );
            wglMakeCurrent(surface, null_mut());
            wglDeleteContext(context);
        }
        Ok(pixels.rchunks(4 * width as usize).flat_map(to_rgb).collect())
    }

    fn screen(&self) -> Result<Vec<u8>> {
        let [width, height] = [self.size.0 as i32, self.size.1 as i32];
        // SAFETY: the bitmap has four bytes a pixel, and is read before it is deleted.
        unsafe {
            let (mut format, mut pixels): (BITMAPINFO, _) = (std::mem::zeroed(), null_mut());
            let header = &mut format.bmiHeader;
            (header.biSize, header.biPlanes, header.biBitCount) =
                (size_of_val(header) as u32, 1, 32);
            (header.biWidth, header.biHeight) = (width, -height);
            let bitmap =
                CreateDIBSection(null_mut(), &format, DIB_RGB_COLORS, &mut pixels, null_mut(), 0);
            ensure!(!bitmap.is_null(), "there is no bitmap");
            let (screen, copy) = (GetDC(null_mut()), CreateCompatibleDC(null_mut()));
            SelectObject(copy, bitmap);
            BitBlt(copy, 0, 0, width, height, screen, 0, 0, SRCCOPY);
            let picture =
                to_rgb(std::slice::from_raw_parts(pixels.cast(), (4 * width * height) as usize));
            DeleteDC(copy);
            DeleteObject(bitmap);
            ReleaseDC(null_mut(), screen);
            Ok(picture)
        }
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: it is our window.
        unsafe { DestroyWindow(self.window) };
    }
}
