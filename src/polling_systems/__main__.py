import sys

if not sys.flags.safe_path:
    del sys.path[0]  # the working folder, whose queue.py or random.py would hide Python's own

from polling_systems.cli import main

main()
