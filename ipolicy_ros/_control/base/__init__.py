"""How the base answers its commands."""
