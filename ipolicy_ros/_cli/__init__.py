"""The `ipolicy` command."""
