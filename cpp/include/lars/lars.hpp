// The public interface of lars: every name in namespace lars, except for those in lars::detail and
// for members whose names end in an underscore.
#pragma once

#include "lars/data/cross_products.hpp"
#include "lars/descent/elastic_net.hpp"
#include "lars/many/solve_many.hpp"
#include "lars/path/fit.hpp"
#include "lars/path/relax.hpp"
#include "lars/ridge/gcv_ridge.hpp"
#include "lars/selection/criteria.hpp"
#include "lars/selection/cross_validate.hpp"
