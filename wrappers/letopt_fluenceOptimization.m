function [resultGUI, result] = letopt_fluenceOptimization(dij, cst, pln, wInit)
% Takes the place of matRad_fluenceOptimization. For research, not for treating patients.
%
%   resultGUI = letopt_fluenceOptimization(dij, cst, pln)
%   [resultGUI, result] = letopt_fluenceOptimization(dij, cst, pln, wInit)
%
% Solves the objectives in cst. resultGUI holds w and one fraction's cubes, and result is letopt's result.json.
% The struct pln.propOpt.letopt may hold options of the command line, with _ for -, and these:
%
%   command   'optimize' (the default), or 'plan', which meets clinical goals and lowers LET
%   plan      a plan file, or a struct like one, in place of the objectives in cst
%   out       a folder in which to keep letopt's files and report
%
% Errors have the identifier letopt:input or letopt:failed. A missed limit gives the warning letopt:limit.
% It needs Node. The command is $LETOPT, else that of the package which holds this file, else letopt.

    narginchk(3, 4);
    if ~isstruct(dij) || ~isfield(dij, 'physicalDose') || ~iscell(cst) || ~isstruct(pln)
        error('letopt:input', 'Give matRad''s dij, cst and pln, in that order.');
    end
    options = struct();
    if isfield(pln, 'propOpt') && isfield(pln.propOpt, 'letopt')
        options = pln.propOpt.letopt;
    end
    scratch = tempname();
    mkdir(scratch);
    cleanup = onCleanup(@() removeFolder(scratch));

    command = 'optimize';
    if isfield(options, 'command')
        command = char(options.command);
        options = rmfield(options, 'command');
    end
    if ~isfield(options, 'out')
        options.out = fullfile(scratch, 'out');
        options.no_report = true;
    end
    if nargin > 3 && ~isempty(wInit)
        options.warm_start = writeText(scratch, 'wInit', ['[' sprintf('%.17g,', wInit(1:end - 1)) sprintf('%.17g]', wInit(end))]);
    end
    if isfield(options, 'plan') && isstruct(options.plan)
        options.plan = writeText(scratch, 'plan', jsonencode(options.plan));
    end
    options.mat = true;
    workspace = fullfile(scratch, 'workspace.mat');
    saveWorkspace(workspace, dij, cst, pln);
    runCommand([program(), {command, workspace}, flagsOf(options)], scratch);

    result = jsondecode(readText(fullfile(char(options.out), 'result.json')));
    loaded = load(fullfile(char(options.out), 'result.mat'));
    resultGUI = loaded.resultGUI;
    for name = fieldnames(resultGUI)'
        if isnumeric(resultGUI.(name{1}))
            resultGUI.(name{1}) = double(resultGUI.(name{1}));
        end
    end
    if exist('matRad_calcCubes', 'file')
        % matRad's own tools also expect each beam's cubes.
        if result.plan.rbe ~= 1
            dij.RBE = result.plan.rbe;
        end
        cubes = matRad_calcCubes(resultGUI.w, dij);
        for name = fieldnames(cubes)'
            resultGUI.(name{1}) = cubes.(name{1});
        end
    end
    resultGUI.wUnsequenced = resultGUI.w;
    resultGUI.info = struct('status', result.status, 'objective', result.objective.total, 'notices', {result.notices});
end

function saveWorkspace(path, dij, cst, pln)
% Only what letopt reads, and objects as structs, since Octave cannot save them.
    saved.dij = pick(dij, {'ctGrid', 'doseGrid', 'RBE', 'beamNum', 'rayNum', 'bixelNum', 'minMU', 'maxMU', ...
                           'numParticlesPerMU', 'numOfParticlesPerMU', 'letoptPhysics', 'physicalDose', 'mLETDose'});
    saved.pln = pick(pln, {'radiationMode', 'numOfFractions', 'bioModel', 'multScen', 'propOpt', 'letoptPlan'});
    parts = struct('bioModel', {{'model'}}, 'multScen', {{'linearMask', 'isoShift', 'relRangeShift'}}, ...
                   'propOpt', {{'quantityOpt', 'bioOptimization'}});
    for name = fieldnames(parts)'
        if isfield(saved.pln, name{1}) && ~ischar(saved.pln.(name{1}))
            saved.pln.(name{1}) = pick(saved.pln.(name{1}), parts.(name{1}));
        end
    end
    saved.cst = cst(:, 1:min(6, end));
    for row = 1:size(cst, 1) * (size(cst, 2) >= 6)
        if iscell(cst{row, 6})
            saved.cst{row, 6} = cellfun(@plainGoal, cst{row, 6}, 'UniformOutput', false);
        end
    end
    info = whos('saved');
    isLarge = info.bytes >= 2^31;
    if ~isOctave()
        formats = {'-v7', '-v7.3'};
        save(path, '-struct', 'saved', formats{1 + isLarge});
    elseif isLarge
        error('letopt:input', 'dij is over the 2 GB that Octave can save. Use a coarser dose grid, or MATLAB.');
    else
        save('-v6', path, '-struct', 'saved');
    end
end

function goal = plainGoal(given)
    goal = given;
    if isobject(given)
        goal = pick(given, {'parameters', 'penalty', 'robustness'});
        goal.className = class(given);
    end
end

function picked = pick(from, names)
    if isa(from, 'string')
        picked = char(from);
        return
    end
    picked = struct();
    for name = names
        if isfield(from, name{1}) || (isobject(from) && isprop(from, name{1}))
            picked.(name{1}) = from.(name{1});
            if isa(picked.(name{1}), 'string')
                picked.(name{1}) = char(picked.(name{1}));
            end
        end
    end
end

function words = program()
    script = fullfile(fileparts(fileparts(mfilename('fullpath'))), 'bin', 'letopt.js');
    if ~isempty(getenv('LETOPT'))
        words = {getenv('LETOPT')};
    elseif exist(script, 'file')
        words = {'node', script};
    else
        words = {'letopt'};
    end
    if isunix() && ~isOctave()
        % MATLAB puts its own C++ library first, which is too old for Node.
        folders = strsplit(getenv('LD_LIBRARY_PATH'), ':');
        words = [{'env', ['LD_LIBRARY_PATH=' strjoin(folders(~startsWith(folders, matlabroot())), ':')]}, words];
    end
end

function flags = flagsOf(options)
    flags = {};
    for name = fieldnames(options)'
        value = options.(name{1});
        flag = ['--' strrep(name{1}, '_', '-')];
        if isempty(value) || isequal(value, false) && islogical(value)
            continue
        elseif isnumeric(value)
            flag = [flag '=' regexprep(sprintf('%.15g,', value), ',$', '')];
        elseif ~islogical(value)
            flag = [flag '=' char(value)];
        end
        flags{end + 1} = flag; %#ok<AGROW>
    end
end

function runCommand(words, scratch)
    if ispc()
        quote = @(word) ['"' word '"'];
    else
        quote = @(word) ['''' strrep(word, '''', '''\''''') ''''];
    end
    log = fullfile(scratch, 'log');
    [status, ~] = system([strjoin(cellfun(quote, words, 'UniformOutput', false), ' ') ' 2>' quote(log)]);
    % Progress comes first, and the scratch folder means nothing to the caller.
    message = strtrim(strrep(readText(log), [scratch filesep()], ''));
    start = [strfind(message, 'letopt:'), 1];
    message = message(start(1):end);
    if status == 3
        warning('letopt:limit', '%s', message);
    elseif status == 2
        error('letopt:input', '%s', message);
    elseif status ~= 0
        error('letopt:failed', 'letopt ended with the status %d. Is Node installed? %s', status, message);
    end
end

function path = writeText(folder, name, text)
    path = fullfile(folder, name);
    file = fopen(path, 'w');
    fwrite(file, unicode2native(text, 'UTF-8'));
    fclose(file);
end

function text = readText(path)
    file = fopen(path, 'r');
    bytes = fread(file, [1, Inf], 'uint8=>uint8');
    fclose(file);
    text = '';
    if ~isempty(bytes)
        text = native2unicode(bytes, 'UTF-8');
    end
end

function removeFolder(folder)
    if isOctave()
        confirm_recursive_rmdir(false, 'local');
    end
    [~] = rmdir(folder, 's');
end

function yes = isOctave()
    yes = exist('OCTAVE_VERSION', 'builtin') > 0;
end
