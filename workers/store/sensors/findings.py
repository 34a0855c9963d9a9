"""What a sensor's history says of its health. `lua/shared/health.lua` takes it in."""

from typing import Any

import orjson

from workers.database.history.recording import time_warnings
from workers.database.history.state import History

Findings = dict[str, Any]


def history_findings(history: History) -> Findings:
    totals = {
        "frames_received": history.total("received"),
        "frames_lost": history.total("lost"),
        "frames_repeated": history.total("repeated"),
        "frames_in_conflict": history.total("conflicts"),
        "history_bytes": history.stored_bytes,
    }
    live = history.segment(history.live)
    return {
        "sensor": history.sensor,
        "sensor_id": history.sensor_id or history.sensor,
        # As text, since Lua would write a large number with an exponent.
        "totals": {name: str(count) for name, count in totals.items()}
        | {"time_warnings": orjson.dumps(time_warnings(history)).decode()},
        "loss": round(live.recent_loss, 3) if live else 0,
    }
