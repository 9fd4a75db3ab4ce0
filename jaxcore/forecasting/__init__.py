"""How many units will fail from now on."""
