#include "wasmweave.h"

static bool read_only;

static const char *configure(ww_value settings) {
    ww_value on = ww_get(settings, "read_only");
    if (on.type != WW_BOOL) return "`read_only` must be true or false";
    read_only = on.boolean;
    return NULL;
}

static ww_step guard(ww_call *call) {
    if (!read_only) return ww_finish();
    ww_value data = ww_map((ww_value[]){ww_text("retry_after"), ww_int(60)}, 1);
    return ww_reject("Busy", ww_format("%s is closed for maintenance", call->site->service), data);
}

const ww_aspect wasmweave_aspect = {
    .description = "Turns writes away while the setting `read_only` is on.",
    .instances = WW_POOLED,
    .settings = WW_TEXTS("read_only"),
    .configure = configure,
    .advice = WW_ADVICE({
        .name = "guard",
        .kind = WW_BEFORE,
        .pointcut = "!execution(* find*(..))",
        .effects = WW_REJECT,
        .run = guard,
    }),
};
