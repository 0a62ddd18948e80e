"""Reading model files, and writing templates for them."""
