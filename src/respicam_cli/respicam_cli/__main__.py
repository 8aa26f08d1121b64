import gc

from respicam_cli.main import main

status = main()
gc.freeze()  # the last collections would take a tenth of a second, to free what the exit frees
raise SystemExit(status)
