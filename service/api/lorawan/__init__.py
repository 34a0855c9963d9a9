"""LoRaWAN: take the webhooks of a network server as they come."""
