"""The proportional hazards replacement model of Makis and Jardine (1992)."""
