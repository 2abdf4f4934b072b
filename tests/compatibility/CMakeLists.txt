# What was written for an earlier release must work with this one. One flavour is
# enough to show that. The headers' names are checked in tests/package.
ddg_add_pytest(compatibility/files compatibility/test_files.py
  "DDG_SOLVE=$<TARGET_FILE:ddg-solve>")

if(DDG_INSTALL)
  ddg_add_pytest(compatibility/programs compatibility/test_programs.py ${user_environment})
  set_property(TEST compatibility/programs PROPERTY RESOURCE_LOCK installation)
endif()
