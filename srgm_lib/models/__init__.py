"""The models, each a short declaration, and the catalogue that names them."""
