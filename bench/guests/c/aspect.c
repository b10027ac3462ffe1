#include "wasmweave.h"

static volatile int64_t sink;

static ww_step before(ww_call *call) {
    sink = ww_arg_at(call, 0).integer + ww_arg_at(call, 1).integer;
    return ww_finish();
}

static ww_step around(ww_call *call) {
    before(call);
    return ww_proceed(NULL);
}

const ww_aspect wasmweave_aspect = {
    .description = "Advice to be timed.",
    .advice =
        WW_ADVICE({.name = "before", .kind = WW_BEFORE, .effects = WW_READ_ARGS, .run = before},
                  {.name = "around", .kind = WW_AROUND, .effects = WW_READ_ARGS, .run = around}),
};
