"""The parts of each network server's events that qcs reads. Any other field is ignored.

Both servers write Protocol Buffers as JSON, which leaves out a field that is 0 or empty.
"""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, Field

from service.api.sensors.schemas import DevEui

_Counter = Annotated[int, Field(ge=0, lt=2**32, description="The uplink's frame counter.")]
_Port = Annotated[int, Field(ge=0, le=255, description="The uplink's port.")]
_Payload = Annotated[
    str, Field(max_length=2**16, description="The sensor's frames, in base64.", examples=["e2p6"])
]


class ThingsStackDevice(BaseModel):
    """`EndDeviceIdentifiers`."""

    dev_eui: DevEui | None = Field(None, description="The device.", examples=["70B3D57ED0000001"])
    dev_addr: str = Field("", description="Its address in this session.")


class ThingsStackUplink(BaseModel):
    """`ApplicationUplink`."""

    session_key_id: str = Field("", description="The session, within which `f_cnt` counts.")
    f_port: _Port = 0
    f_cnt: _Counter = 0
    frm_payload: _Payload = ""
    received_at: AwareDatetime | None = Field(None, description="When the network received it.")
    app_s_key: Any = Field(None, description="Present if the payload is still encrypted.")


class ThingsStackEvent(BaseModel):
    """`ApplicationUp`, the body of every webhook of The Things Stack."""

    end_device_ids: ThingsStackDevice
    uplink_message: ThingsStackUplink | None = Field(None, description="Absent from other events.")
    received_at: AwareDatetime | None = Field(None, description="When the server had the event.")
    simulated: bool = Field(False, description="Whether a user made it up, as a test.")


class ChirpStackDevice(BaseModel):
    """`DeviceInfo`."""

    dev_eui: DevEui = Field(
        alias="devEui", description="The device.", examples=["70b3d57ed0000001"]
    )


class ChirpStackUplink(BaseModel):
    """`UplinkEvent` of ChirpStack 4."""

    deduplication_id: str = Field("", alias="deduplicationId", description="The uplink's id.")
    time: AwareDatetime | None = Field(None, description="When the network received it.")
    device_info: ChirpStackDevice = Field(alias="deviceInfo")
    dev_addr: str = Field("", alias="devAddr", description="The device's address in this session.")
    f_port: _Port = Field(0, alias="fPort")
    f_cnt: _Counter = Field(0, alias="fCnt")
    data: _Payload = ""
    join_server_context: Any = Field(
        None, alias="joinServerContext", description="Present if the payload is still encrypted."
    )


class Acknowledgement(BaseModel):
    """What became of a network server's event."""

    outcome: Literal["accepted", "duplicate", "ignored"] = Field(
        description="`accepted`: it is now in a job. `duplicate`: it came before. `ignored`: it "
        "holds no frames that a sensor can use."
    )
    job_id: str | None = Field(None, description="The uplink's job, unless it was ignored.")
    reason: str | None = Field(None, description="Why it was ignored.")
