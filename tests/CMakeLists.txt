find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_program(MASE_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PRIVATE MASE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC mase_areas GTest::gtest GTest::gmock rapidcheck)

# mase_test(ROOM RANKS...) makes test_ROOM from tests/ROOM and runs it on each number of ranks.
function(mase_test room)
  file(GLOB sources CONFIGURE_DEPENDS ${room}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${room} ${sources})
  target_link_libraries(test_${room} PRIVATE test_support mase_${room})
  # Tests gain nothing from the optimiser and compile in half the time without most of it.
  target_compile_options(test_${room} PRIVATE -O1)
  foreach(ranks ${ARGN})
    add_test(NAME ${room}.${ranks}
      COMMAND ${PROJECT_SOURCE_DIR}/scripts/launch ${ranks} $<TARGET_FILE:test_${room}> --gtest_brief=1)
    set_tests_properties(${room}.${ranks} PROPERTIES TIMEOUT 300 ENVIRONMENT RC_PARAMS=seed=1)
  endforeach()
endfunction()

mase_test(core 1)
mase_test(areas 1 2 3)
mase_test(grid 1 2 3)
mase_test(tensor 1 2 3)
mase_test(wls 1 2 3)
mase_test(matrix 1 2 3)
mase_test(opendss 1)
mase_test(simulate 1)
mase_test(io 1)

# These rooms' tests write their networks as OpenDSS text.
foreach(room grid wls matrix simulate)
  if(TARGET test_${room})
    target_link_libraries(test_${room} PRIVATE mase_opendss)
  endif()
endforeach()

file(GLOB suites CONFIGURE_DEPENDS cli/test_*.py)
foreach(suite ${suites})
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE test_ cli. name ${name})
  add_test(NAME ${name} COMMAND ${MASE_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT MASE=$<TARGET_FILE:mase>)
endforeach()

mase_test(library 1 2 3)
