//! What the engine asks of its worker. `src/host.ts` is the other side.

use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = postMessage)]
    pub fn post_message(json: &str);
}

#[wasm_bindgen(raw_module = "../src/host.ts")]
extern "C" {
    pub fn request() -> String;

    /// Whether the browser can suspend a module, as the two functions below need.
    #[wasm_bindgen(js_name = canSuspend)]
    pub fn can_suspend() -> bool;
}

// A module cannot be suspended across JavaScript, so these do without wasm-bindgen's glue.
// SAFETY: host.ts exports both, with these types. The first only passes `level` to `run_level`, once, before it returns.
#[link(wasm_import_module = "../src/host.ts")]
unsafe extern "C" {
    #[link_name = "onFreshStack"]
    #[expect(improper_ctypes, reason = "the host does not look behind the pointer")]
    safe fn on_fresh_stack(level: &mut &mut dyn FnMut());

    /// Waits for the page to send a number.
    pub safe fn hear() -> i32;
}

#[unsafe(no_mangle)]
extern "C" fn run_level(level: &mut &mut dyn FnMut()) {
    level();
}

/// Lets the library recurse past the end of the browser's stack.
pub fn lend_stacks() {
    if can_suspend() {
        tocspm::set_stack_switch(|mut level| on_fresh_stack(&mut level));
    }
}

/// Tells the page something before the answer is ready.
pub fn tell(news: Value) {
    post_message(&json!({ "news": news }).to_string());
}
