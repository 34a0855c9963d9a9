"""What the codes say of the products: their cells, and how likely a prediction makes them."""
