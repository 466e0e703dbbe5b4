find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_program(MASE_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PRIVATE MASE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC mase_mpi GTest::gtest GTest::gmock rapidcheck)

# mase_test(MODULE RANKS...) makes test_MODULE from tests/MODULE and runs it on each number of ranks.
function(mase_test module)
  file(GLOB sources CONFIGURE_DEPENDS ${module}/*.cpp)
  if(NOT sources)
    message(FATAL_ERROR "mase_test(${module}) finds no tests in tests/${module}; add some, or remove the line")
  endif()
  add_executable(test_${module} ${sources})
  target_link_libraries(test_${module} PRIVATE test_support mase_${module})
  # Tests gain nothing from the optimiser and compile in half the time without most of it.
  target_compile_options(test_${module} PRIVATE -O1)
  foreach(ranks ${ARGN})
    add_test(NAME ${module}.${ranks}
      COMMAND ${PROJECT_SOURCE_DIR}/scripts/launch ${ranks} $<TARGET_FILE:test_${module}> --gtest_brief=1)
    set_tests_properties(${module}.${ranks} PROPERTIES TIMEOUT 300 ENVIRONMENT RC_PARAMS=seed=1)
  endforeach()
endfunction()

mase_test(core 1)
mase_test(areas 1)
mase_test(runtime 1 2 3)
mase_test(powerflow 1 2 3)
mase_test(tensor 1 2 3)

mase_test(matrix 1 2 3)
mase_test(formats 1)
mase_test(simulate 1)
mase_test(io 1)
mase_test(readings 1)

# These modules' tests write their networks as OpenDSS text.
foreach(module powerflow matrix simulate)
  target_link_libraries(test_${module} PRIVATE mase_formats)
endforeach()
target_link_libraries(test_formats PRIVATE mase_powerflow)
target_link_libraries(test_readings PRIVATE mase_engine)

file(GLOB suites CONFIGURE_DEPENDS cli/test_*.py)
foreach(suite ${suites})
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE test_ cli. name ${name})
  add_test(NAME ${name} COMMAND ${MASE_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT MASE=$<TARGET_FILE:mase>)
endforeach()

mase_test(library 1 2 3)
