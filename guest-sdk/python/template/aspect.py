from wasmweave import Call, around, aspect, log


@aspect()
class Logger:
    """Logs every call."""

    @around("execution(* *(..))")
    async def log_call(self, call: Call) -> object:
        log.info(f"calling {call}")
        return await call.proceed()
