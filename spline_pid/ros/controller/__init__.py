"""The `ae_controller` node: frames in, commands and diagnostics out."""
