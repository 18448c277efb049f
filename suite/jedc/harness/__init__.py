"""From a plan to saved results. Of the economics it knows only `Economy`, `Referee` and the registry.

plans and study files -> requests -> jobs -> worker processes -> saved runs -> results.json -> check
"""
