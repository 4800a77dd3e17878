from labkit.classroom.cli import main

main()
