"""What a sensor sends: frames, their codes and bytes, and the encoder that makes them."""
