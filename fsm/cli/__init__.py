"""The `fsm` command. Commands only parse, call and print."""
