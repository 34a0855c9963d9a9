from pydantic import BaseModel, Field


class WebhookSecret(BaseModel):
    """The key that your webhooks are signed with."""

    secret: str = Field(description="`whsec_` and base64, as Standard Webhooks libraries take it.")
