#include "wasmweave.h"

static ww_step log_call(ww_call *call) {
    ww_log(WW_INFO, "calling %s.%s", call->site->service, call->site->method);
    return ww_proceed(NULL);
}

const ww_aspect wasmweave_aspect = {
    .description = "Logs every call.",
    .advice = WW_ADVICE(
        {.name = "log_call", .kind = WW_AROUND, .pointcut = "execution(* *(..))", .run = log_call}),
};
