"""The workbench's pages and what they accept. Each file has the routes of one."""
