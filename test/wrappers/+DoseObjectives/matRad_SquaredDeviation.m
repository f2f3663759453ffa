classdef matRad_SquaredDeviation
    % Stands in for matRad's class of this name, with the properties that the wrapper reads.
    properties
        parameters
        penalty
        robustness = 'none'
    end
    methods
        function self = matRad_SquaredDeviation(penalty, dose)
            self.penalty = penalty;
            self.parameters = {dose};
        end
    end
end
