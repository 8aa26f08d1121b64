from respicam_cli.main import main

raise SystemExit(main())
