from manuredb.cli.app import main

main()
