% A robust workspace must give what the command line gives. Run in a folder with case.mat, and LETOPT set.
load('case.mat');
nominal = dij.physicalDose{1};
dij = rmfield(dij, 'mLETDose');
dij.physicalDose = cat(3, {nominal, circshift(nominal, 8)}, {0.8 * nominal, 0 * nominal});
dij.ctGrid = dij.doseGrid;
% A CT that is finer along x, and reaches beyond the dose grid.
dij.ctGrid.x = 0:5:75;
dij.ctGrid.resolution.x = 5;
dij.ctGrid.dimensions = [8, 16, 8];
target = false(8, 16, 8);
target(4:6, 7:11, 4:6) = true;
goal = struct('className', 'DoseObjectives.matRad_SquaredDeviation', 'parameters', {{60}}, 'penalty', 800, 'robustness', 'STOCH');
cst = {0, 'CTV', 'TARGET', {find(target)}, struct('Priority', 1), {goal}};
pln.bioModel = struct('model', 'constRBE', 'RBE', 1.2);
pln.propOpt = struct('scen4D', 2, 'letopt', struct('threads', 1, 'iterations', 20));

object = matRad_WorstCaseScenarios();
listed = struct('model', 'wcScen');
for name = {'linearMask', 'isoShift', 'relRangeShift', 'absRangeShift', 'scenProb'}
    listed.(name{1}) = object.(name{1});
end
named = struct('model', 'wcScen', 'shiftSD', [4, 4, 4], 'wcSigma', 2);
% Each row: the model as it is given, as it is saved, and the cell of its second scenario.
for row = {object, listed, 3; named, named, 2}'
    pln.multScen = row{2};
    save('-v7', 'robust.mat', 'dij', 'cst', 'pln');
    assert(system('"$LETOPT" optimize robust.mat --threads 1 --iterations 20 --no-report --out direct'), 0);
    direct = jsondecode(fileread('direct/result.json'));

    pln.multScen = row{1};
    printed = evalc('[resultGUI, result] = letopt_fluenceOptimization(dij, cst, pln);');
    assert(result.plan, direct.plan);
    assert(result.weights, direct.weights);
    assert(printed, sprintf('Notice: %s\n', direct.notices{:}));
    assert(~isempty(strfind(printed, 'scen4D')));

    assert(resultGUI.RBExDose_scen1, resultGUI.RBExDose, 1e-3);
    second = reshape(dij.physicalDose{row{3}} * resultGUI.w, 8, 8, 8);
    assert(resultGUI.RBExDose_scen2(:, 1:2:end, :), 1.2 * second, 1e-12);
    assert(isfield(resultGUI, {'physicalDose_scen3', 'physicalDose_scen4'}), [true, false]);
end
