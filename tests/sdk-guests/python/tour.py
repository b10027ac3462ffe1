"""One stop for each thing that the host offers."""

from wasmweave import clock, files, invoke, log, metrics, random, sleep, state


async def visit(call, what, name):
    match what:
        case "where":
            return f"{call.service} {call.type_name} {call.method.name}"
        case "state":
            return use_state()
        case "now":
            return str(int(clock.now()))
        case "random":
            return str(random.bits())
        case "sleep":
            start = clock.monotonic()
            await sleep(0.02)
            return str(int((clock.monotonic() - start) * 1000))
        case "invoke":
            return await invoke("helper", "ask", "why")
        case "log":
            log.warning("grüß dich")
        case "metrics":
            metrics.count("visits", 2, by=name)
            metrics.gauge("level", 1.5, by=name)
            metrics.observe("size", 0.25, by=name)
        case "append":
            files.append("out", "tour.txt", "line\n")
        case _:
            return await call.proceed()
    return "done"


def use_state():
    state.set("n", b"1", ttl=60)
    first, total = state.get("n").decode(), state.add("n", 2)
    won, lost = (state.compare_and_swap("n", expected, b"4") for expected in (b"3", None))
    state.delete("n")
    return f"{first} {total} {won} {lost} {state.get('n')}".lower()
