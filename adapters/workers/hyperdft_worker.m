function hyperdft_worker()
%HYPERDFT_WORKER The Octave worker's end of the protocol (docs/protocol.md).
%   It keeps to the language that Octave shares with MATLAB, but has been tested in Octave alone.
%   It uses file numbers 0 and 1 themselves, which a candidate's fclose('all') leaves open.
  if exist('OCTAVE_VERSION', 'builtin')
    configure_octave();
  end
  request = jsondecode(first_line());
  try
    handles = load_functions(request.functions);
    reply = struct('protocol', 1, 'functions', {fieldnames(handles)}, 'versions', struct('octave', version()));
  catch problem
    reply = struct('error', describe_problem(problem));
  end
  send_reply(request.tag, jsonencode(reply), []);
  line = fgetl(0);
  while ischar(line)
    answer_call(jsondecode(line), handles);
    line = fgetl(0);
  end
end

function configure_octave()
  % A signal would otherwise leave a file called octave-workspace beside the candidate.
  crash_dumps_octave_core(false);
  try
    % On short signals, FFTW's threads spend far longer waiting for each other than computing.
    fftw('threads', 1);
  catch
    % This build has no threads to turn off.
  end
end

function line = first_line()
  % fgetl waits for the byte after the line. A call has its arrays there, but `load` has nothing.
  line = '';
  byte = fread(0, 1, 'uint8=>char');
  while ~isempty(byte) && byte ~= char(10)
    line(end + 1) = byte;
    byte = fread(0, 1, 'uint8=>char');
  end
end

function handles = load_functions(files)
  % The current folder comes before the path, so it must not hold a namesake of the candidate.
  cd(fileparts(files.forward));
  handles = struct();
  for direction = fieldnames(files)'
    file = files.(direction{1});
    [folder, name] = fileparts(file);
    if ~isvarname(name)
      error('%s.m cannot be called: its name is not an identifier', name);
    end
    addpath(folder);
    % In the base workspace, this file's local functions cannot hide the candidate.
    handle = evalin('base', ['@' name]);
    % This parses the file, and refuses a script.
    nargin(handle);
    if ~strcmp(fileread(evalin('base', ['which(''' name ''')'])), fileread(file))
      error('two different files are called %s.m; rename one', name);
    end
    handles.(direction{1}) = handle;
  end
end

function answer_call(request, handles)
  inputs = cell(1, numel(request.arrays));
  for n = 1:numel(inputs)
    inputs{n} = read_array(request.arrays(n), n > 1);
  end
  options = name_value_pairs(request.kwargs);
  % jsondecode renames the key "function", which is a reserved word.
  handle = handles.(request.xFunction);
  start = tic();
  try
    result = handle(inputs{:}, options{:});
  catch problem
    send_reply(request.tag, jsonencode(struct('error', describe_problem(problem))), []);
    return
  end
  if isnumeric(result) && ~isobject(result)
    send_array(request.tag, full(result), request.arrays(1), toc(start));
  else
    text = ['returned a value of class ' class(result) ', not an array of numbers'];
    send_reply(request.tag, jsonencode(struct('error', text, 'malformed', true)), []);
  end
end

function x = read_array(described, is_root)
  shape = described.shape';
  is_complex = described.dtype(1) == 'c';
  if any(strcmp(described.dtype, {'float32', 'complex64'}))
    precision = 'float32=>single';
  else
    precision = 'float64=>double';
  end
  reals = fread(0, prod(shape) * (1 + is_complex), precision, 0, 'ieee-le');
  if is_root && numel(shape) == 1
    shape = [1 shape];
  end
  if is_complex
    % complex() comes last: any later step would narrow an array with no imaginary part to real.
    x = complex(from_c_order(reals(1:2:end), shape), from_c_order(reals(2:2:end), shape));
  else
    x = from_c_order(reals, shape);
  end
end

function x = from_c_order(x, shape)
  if numel(shape) > 1
    x = permute(reshape(x, shape(end:-1:1)), numel(shape):-1:1);
  end
end

function options = name_value_pairs(kwargs)
  options = [fieldnames(kwargs)'; struct2cell(kwargs)'];
  for n = 2:2:numel(options)
    if iscolumn(options{n})
      options{n} = options{n}.';
    end
  end
end

function send_array(tag, result, sent, seconds)
  shape = result_shape(size(result), sent.shape');
  % A real result for a complex signal may only have been narrowed.
  is_complex = sent.dtype(1) == 'c' || ~isreal(result);
  if ~isa(result, 'single')
    result = double(result);
  end
  dtypes = {'float64', 'complex128'; 'float32', 'complex64'};
  reals = reshape(permute(result, ndims(result):-1:1), 1, []);
  if is_complex
    reals = [real(reals); imag(reals)];
  end
  lengths = sprintf('%d,', shape);
  header = sprintf('{"arrays":[{"dtype":"%s","shape":[%s]}],"bytes":%d,"seconds":%f}', ...
    dtypes{1 + isa(result, 'single'), 1 + is_complex}, lengths(1:end - 1), ...
    numel(reals) * (8 - 4 * isa(result, 'single')), max(seconds, 0));
  send_reply(tag, header, reals);
end

function shape = result_shape(shape, sent)
  % Put back the trailing unit axes that Octave drops. A signal with one axis may be a row or a column.
  if numel(sent) == 1 && numel(shape) == 2 && any(shape == 1)
    shape = prod(shape);
  end
  shape(end + 1:numel(sent)) = 1;
end

function send_reply(tag, header, reals)
  fprintf(1, '\n%s %s\n', tag, header);
  fwrite(1, reals, class(reals), 0, 'ieee-le');
  if exist('OCTAVE_VERSION', 'builtin')
    fflush(1);
  end
end

function text = describe_problem(problem)
  % The message and its innermost line outside this file.
  text = ['error: ' problem.message(1:min(end, 2000))];
  for frame = reshape(problem.stack, 1, [])
    [~, name] = fileparts(frame.file);
    if frame.line > 0 && ~any(strcmp(name, {'', mfilename()}))
      text = sprintf('%s (at %s.m:%d)', text, name, frame.line);
      break
    end
  end
  try
    text = strtrim(regexprep(text, '\s+', ' '));
  catch
    % It is not UTF-8, which JSON must be.
    text(text > 127) = '?';
  end
end
