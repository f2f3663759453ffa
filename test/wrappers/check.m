% Uses the MATLAB wrapper as a matRad user would. Run in a folder with case.mat.
load('case.mat');
cst{3, 2} = 'Contour extérieur';
% An object for the target, as matRad makes them, and a struct for the body, as it saves them.
cst{1, 6} = {DoseObjectives.matRad_SquaredDeviation(800, 60)};
cst{3, 6} = {struct('className', 'DoseObjectives.matRad_SquaredOverdosing', 'parameters', {{1}}, 'penalty', 30)};
dij.ctGrid = dij.doseGrid;
pln.propOpt.letopt = struct('threads', 1);

[resultGUI, result] = letopt_fluenceOptimization(dij, cst, pln);
dose = dij.physicalDose{1} * resultGUI.w;
assert(resultGUI.physicalDose, reshape(dose, [8, 8, 8]), 1e-3);
[target, body] = deal(cst{1, 4}{1}, cst{3, 4}{1});
assert(mean(dose(target)), 2, 0.02);
assert(resultGUI.LET(target), (dij.mLETDose{1} * resultGUI.w)(target) ./ dose(target), -1e-3);
matRadsF = 800 * mean((dose(target) - 2) .^ 2) + 30 * mean(max(dose(body) - 1 / 30, 0) .^ 2);
assert(resultGUI.info.objective, matRadsF, -0.01);
assert(result.plan.objectives(2).structure, 'Contour extérieur');

pln.propOpt.letopt.out = 'it''s kept';
pln.propOpt.letopt.plan = struct('prescription', struct('target', 'CTV', 'dose', 30, 'fractions', 30), ...
    'objectives', struct('structure', 'CTV', 'type', 'squaredDeviation', 'value', 30, 'weight', 1), ...
    'clinicalGoals', struct('structure', 'CTV', 'goal', 'Dmean > 59 Gy'));
[half, result] = letopt_fluenceOptimization(dij, cst, pln, resultGUI.w);
[~, id] = lastwarn();
assert(id, 'letopt:limit');
assert(mean(half.physicalDose(target)), 1, 0.01);
assert(result.settings.warmStart && exist('it''s kept/report.html', 'file'));

pln.propOpt.letopt = struct();
cst{3, 6}{1}.className = 'DoseObjectives.Unheard';
try
    letopt_fluenceOptimization(dij, cst, pln);
    error('It was not refused.');
catch fault
    assert(fault.identifier, 'letopt:input');
    assert(~isempty(regexp(fault.message, '^letopt: .*cst\{3,6\}.*Unheard', 'once')));
end
