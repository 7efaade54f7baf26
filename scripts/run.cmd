@echo off
rem scripts/run, for PowerShell and the Command Prompt.
"%~dp0environment.cmd" "" -m genecluster.cli run %*
