from lcdd.cli import main

main(prog_name="lcdd")
