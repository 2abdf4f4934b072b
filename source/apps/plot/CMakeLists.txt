# ddg-plot is one script, so that it works wherever it is copied. It is made of
# these modules, each of which uses only those before it, without their imports
# of each other.
set(modules plot_base.py plot_state.py plot_files.py plot_fields.py plot_tables.py ddg_plot.py)

# The script gets the Python that was found: Debian's packages belong to
# /usr/bin/python3, which may not be the first on the PATH.
if(DDG_PYTHON)
  set(script "#!${DDG_PYTHON}")
  foreach(module IN LISTS modules)
    file(READ ${module} text)
    string(REGEX REPLACE "\nfrom plot_[a-z]+ import (\\([^)]*\\)|[^(\n]+)" "" text "${text}")
    string(APPEND script "\n${text}")
  endforeach()
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/ddg-plot "${script}")
  file(COPY ${CMAKE_CURRENT_BINARY_DIR}/ddg-plot
    DESTINATION ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules})
endif()
