deal_ii_pickup_tests()

# Each test starts the build tool, and two of those must not share a build tree.
get_property(tests DIRECTORY PROPERTY TESTS)
set_property(TEST ${tests} PROPERTY RESOURCE_LOCK build-tree)

# So they start first, and the other tests keep the second core busy to the end.
set_property(TEST ${tests} PROPERTY COST 1000)
set_property(TEST ${tests} APPEND PROPERTY ENVIRONMENT ${mpi_environment})

# Ranks that wait for each other crawl beside another test.
list(FILTER tests INCLUDE REGEX "mpirun=([2-9])")
set_property(TEST ${tests} PROPERTY PROCESSORS 2)
