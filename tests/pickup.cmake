deal_ii_pickup_tests()

# Each test starts the build tool, and two of those must not share a build tree.
get_property(tests DIRECTORY PROPERTY TESTS)
set_property(TEST ${tests} PROPERTY RESOURCE_LOCK build-tree)
