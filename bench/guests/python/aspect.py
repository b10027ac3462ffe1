from wasmweave import Call, around, aspect, before


@aspect()
class Adder:
    """Advice to be timed."""

    @before(name="before")
    def read(self, a: int, b: int) -> None:
        pass

    @around(name="around")
    async def read_and_proceed(self, call: Call, a: int, b: int) -> object:
        return await call.proceed()
