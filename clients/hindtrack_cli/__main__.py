from hindtrack_cli import main

main()
