"""`python -m epireplica` is the `epireplica` command."""

from .cli import main

raise SystemExit(main())
