"""A plan in words and as a table."""

import orjson

from qcs_core.planning.events import SmallestEvents
from qcs_core.planning.lorawan import Radio
from qcs_core.planning.planner import Outcome, Plan
from service.cli.terminal import counted, print_fields, print_table


def subject(found: Plan) -> str:
    """What the scores are of."""
    sensor = found.outcomes[0].sensor
    text = f"SNR in dB over {counted(found.frame_count, 'frame')} of {found.n} samples"
    text += f" at {found.sample_rate:,.10g} Hz" if found.sample_rate else ""
    size = sensor.get("packet_bytes")
    text += f", in packets of {size} bytes" if size else ""
    lost = "them" if size else "the frames"
    return text + (f", with {100 * found.loss:.3g}% of {lost} lost" if found.loss else "")


def print_plan(found: Plan, wanted: float | None, *, saved: bool) -> None:
    print(f"{subject(found)}. Sizes include headers.\n")
    _print_outcomes(found)
    print(
        "\nsearch: qcs, on the frames that chose its settings. qcs: the same on other frames.\n"
        "codec: a plain transform codec on those, with the same bytes"
        + (" and loss.\n+erasure: that codec under an ideal erasure code." if found.loss else ".")
        + "\n"
    )
    chosen = found.chosen
    print_fields(_fields(found, wanted))
    if chosen is None:
        if wanted is None and len(found.outcomes) > 1:
            print("\nAdd --snr DB to get the definition of the smallest sensor that reaches it.")
    elif not saved and chosen.calibrated:
        print("\nAdd -o FILE to save the definition. With its calibration, it is too long to show.")
    elif not saved:
        print(f"\nPost this to /v1/sensors:\n\n{orjson.dumps(chosen.sensor).decode()}")


def _print_outcomes(found: Plan) -> None:
    def cells(one: Outcome) -> dict[str, object]:
        interval, samples = found.interval, found.n * len(one.sensor.get("channels", [None]))
        return {
            "bytes/frame": one.frame_bytes,
            "bits/sample": f"{8 * one.frame_bytes / samples:.2f}",
            **({"bytes/s": _rounded(one.frame_bytes / interval)} if interval else {}),
            "m": one.m,
            "bits": one.bits,
            "search": f"{one.search_snr_db:z.1f}",
            "qcs": f"{one.snr_db:z.1f}",
            "codec": f"{one.codec_snr_db:z.1f}",
            **({"+erasure": f"{one.protected_codec_snr_db:z.1f}"} if found.loss else {}),
            "better": one.better,
            **({"allowed": "yes" if found.keeps_up(one) else "no"} if found.radio else {}),
        }

    rows = [cells(outcome) for outcome in found.outcomes]
    print_table(list(rows[0]), [list(row.values()) for row in rows], align=">")


def _fields(found: Plan, wanted: float | None) -> list[tuple[str, str]]:
    chosen, rate = found.chosen, found.sample_rate
    shown = chosen or found.outcomes[-1]
    sensing, fields = shown.sensor["sensing"], []
    if chosen:
        size = f"{chosen.frame_bytes} bytes a frame"
        if packet := chosen.sensor.get("packet_bytes"):
            size += f" in {counted(chosen.frame_bytes // packet, 'packet')}"
        codes = f"{counted(chosen.m, 'measurement')} of {counted(chosen.bits, 'bit')}"
        codes += " for each channel" * ("channels" in chosen.sensor)
        goal = "" if wanted is None else f", the least that is safe for {wanted:g} dB"
        worst = "" if found.loss else f", and {chosen.worst_snr_db:z.1f} dB on the worst frame"
        fields += [("Sensor", f"{size}{goal}: {codes}"), ("SNR", f"{chosen.snr_db:z.1f} dB{worst}")]
    delay = f", which take {_rounded(found.n / rate)} s" if rate else ""
    delay = delay or ". Add --sample-rate, or the service will keep no history"
    rounds = f", {sensing['rounds']} rounds" if "rounds" in sensing else ""
    return [
        *fields,
        ("Frame", f"{found.n} samples{delay}"),
        ("Matrix", sensing["kind"] + rounds),
        ("RAM", "up to " * (chosen is None) + f"{shown.ram_bytes:,} bytes, with the samples"),
        *([("LoRaWAN", _airtime(found, found.radio))] if found.radio else []),
        ("Prior", _prior(shown)),
        *([("New events", _events(found.events, chosen is None))] if found.events else []),
        ("Verdict", _verdict(found)),
    ]


def _airtime(found: Plan, radio: Radio) -> str:
    one = found.chosen or found.outcomes[0]
    uplink = one.sensor.get("packet_bytes") or one.frame_bytes
    text = f"{radio} allows {uplink} bytes every {_rounded(radio.spacing(uplink))} s"
    if found.chosen is None or found.interval is None:
        return text
    share = one.frame_bytes // uplink * radio.airtime(uplink) / found.interval
    every = _rounded(found.interval)
    return f"{text}; a frame every {every} s is on air {100 * share:.2g}% of the time"


def _prior(outcome: Outcome) -> str:
    if outcome.calibrated:
        return "calibrated on a part of the recording, which the definition holds"
    if outcome.sensor["learn"]:
        return "learned from the bits, so a new sensor's first frames will do worse"
    return "sparse in a fixed basis"


def _events(events: SmallestEvents, with_size: bool) -> str:
    tone, impact = (
        f"no {name} up to {most} dB" if least is None else f"{name}s from {least} dB"
        for name, least, most in (("tone", events.tone_db, 0), ("impact", events.impact_db, 20))
    )
    size = f"at {events.frame_bytes} bytes " * with_size
    return f"{size}{tone} and {impact} come back, in dB against the signal"


def _verdict(found: Plan) -> str:
    outcomes = [found.chosen] if found.chosen else found.outcomes
    winners = {outcome.better for outcome in outcomes}
    rival = "codec"
    if any(one.protected_codec_snr_db > one.codec_snr_db + 0.05 for one in outcomes):
        rival = "codec with an erasure code"
    if winners == {"neither"}:
        return f"qcs and a {rival} are within 1 dB of each other here."
    if len(winners) > 1:
        places = [
            f"{name} is better at {', '.join(sizes)} bytes"
            for winner, name in (("qcs", "qcs"), ("codec", f"a {rival}"))
            if (sizes := [str(one.frame_bytes) for one in outcomes if one.better == winner])
        ]
        return f"It depends on the size: {', and '.join(places)}."
    leads = sorted(abs(one.snr_db - one.protected_codec_snr_db) for one in outcomes)
    lead = " to ".join(dict.fromkeys(f"{lead:.1f}" for lead in (leads[0], leads[-1])))
    if winners == {"qcs"}:
        return f"qcs is better here than a {rival}, by {lead} dB."
    return f"A {rival} is better here than qcs, by {lead} dB. Use one if your sensor can run it."


def _rounded(value: float) -> str:
    return f"{value:,.1f}" if value >= 1 else f"{value:.3g}"
