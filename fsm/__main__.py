from fsm.cli.main import run

run()
