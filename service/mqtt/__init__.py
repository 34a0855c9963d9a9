"""The bridge from an MQTT broker to the API: `qcs mqtt`."""
