"""`respicam verify`: whether a camera on its stand measures millilitres. Start at `checks`."""
