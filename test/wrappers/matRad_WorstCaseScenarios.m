classdef matRad_WorstCaseScenarios
    % Stands in for matRad's class of this name: a model of a shift, and of a range error that comes before it.
    properties (SetAccess = protected)
        shortName = 'wcScen'
        linearMask = [1, 1, 1; 1, 1, 2; 1, 2, 1]
        isoShift = [0, 0, 0; 0, 0, 0; 10, 0, 0]
        relRangeShift = [0; 0.035; 0]
        absRangeShift = [0; 1; 0]
        scenProb = [0.6; 0.1; 0.3]
    end
end
