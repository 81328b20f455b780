"""From a draft of who visits whom and when, to burns, amounts and actions."""
