"""From a plan to saved results. Of the economics it knows only `Economy`, `Referee` and the registry.

plan files and flags -> requests -> jobs -> worker processes -> saved runs -> results.json -> check
"""
