from polling_systems.cli import main

main()
