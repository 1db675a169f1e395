import java.io.IOException;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapred.FileOutputCommitter;
import org.apache.hadoop.mapred.FileOutputFormat;
import org.apache.hadoop.mapred.TaskAttemptContext;

/** Loses whatever a task puts beside its part file, as committers that write straight to S3 do. */
public class PartsOnlyCommitter extends FileOutputCommitter {
    @Override
    public void commitTask(TaskAttemptContext context) throws IOException {
        Path folder = getWorkPath(context, FileOutputFormat.getOutputPath(context.getJobConf()));
        FileSystem files = folder.getFileSystem(context.getJobConf());
        for (FileStatus file : files.listStatus(folder)) {
            if (!file.getPath().getName().startsWith("part-")) {
                files.delete(file.getPath(), true);
            }
        }
        super.commitTask(context);
    }
}
