"""The sections of the report, one a module. jedc_tables.section says how to write one."""
