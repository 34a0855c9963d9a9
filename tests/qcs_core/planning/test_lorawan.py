import pytest

from qcs_core import InputError
from qcs_core.planning.lorawan import Radio


@pytest.mark.parametrize(
    ("region", "data_rate", "payload", "milliseconds"),
    [
        ("EU868", 0, 51, 2793.5),
        ("EU868", 1, 51, 1560.6),
        ("EU868", 5, 51, 118.0),
        ("EU868", 6, 222, 184.4),
        ("US915", 0, 11, 370.7),
        ("US915", 3, 242, 399.6),
    ],
)
def test_airtimes_are_the_well_known_ones(region, data_rate, payload, milliseconds):
    airtime = Radio.of(region, data_rate).airtime(payload)
    assert 1000 * airtime == pytest.approx(milliseconds, abs=0.05)


@pytest.mark.parametrize(("region", "first"), [("US915", 0), ("AS923", 2)])
@pytest.mark.parametrize("step", range(3))
def test_under_a_dwell_time_the_largest_payload_is_the_last_within_400_ms(region, first, step):
    radio = Radio.of(region, first + step)
    size = radio.default_packet_bytes
    assert radio.airtime(size) <= 0.4 < radio.airtime(size + 1)
    with pytest.raises(InputError, match=f"the {size} bytes that {region}"):
        radio.check_payload(size + 1, "packet_bytes")
